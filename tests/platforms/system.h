// The same few services on Windows and on Linux, x86-64 and ARM. Follows check.h.

typedef struct {
  void (*work)(const char *);
  const char *argument;
} task;

#ifdef _WIN32
#include <windows.h>
// After windows.h.
#include <tlhelp32.h>

static int thread_count(void) {
  HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  THREADENTRY32 entry = {.dwSize = sizeof entry};
  int count = 0;
  for (BOOL more = Thread32First(snapshot, &entry); more; more = Thread32Next(snapshot, &entry)) {
    count += entry.th32OwnerProcessID == GetCurrentProcessId();
  }
  CloseHandle(snapshot);
  return count;
}

static DWORD WINAPI perform(void *given) {
  ((task *)given)->work(((task *)given)->argument);
  return 0;
}

static void in_new_thread(void (*work)(const char *), const char *argument) {
  HANDLE thread = CreateThread(NULL, 0, perform, &(task){work, argument}, 0, NULL);
  CHECK(thread && WaitForSingleObject(thread, INFINITE) == WAIT_OBJECT_0);
}

#define load_library LoadLibraryA
#define unload_library FreeLibrary
#define ADDRESS_OF(library, name) FARPROC address = GetProcAddress(library, name)

#else
#include <dirent.h>
#include <dlfcn.h>
#include <pthread.h>

// Off by a constant: the folder lists itself, and an emulator has threads of its own.
static int thread_count(void) {
  DIR *tasks = opendir("/proc/self/task");
  int count = 0;
  while (tasks && readdir(tasks)) count++;
  if (tasks) closedir(tasks);
  return count;
}

static void *perform(void *given) {
  ((task *)given)->work(((task *)given)->argument);
  return NULL;
}

static void in_new_thread(void (*work)(const char *), const char *argument) {
  pthread_t thread;
  task given = {work, argument};
  CHECK(pthread_create(&thread, NULL, perform, &given) == 0 && pthread_join(thread, NULL) == 0);
}

#define load_library(path) dlopen(path, RTLD_NOW)
#define unload_library(library) (dlclose(library) == 0)
#define ADDRESS_OF(library, name) void *address = dlsym(library, name)
#endif

static void find_function(void *library, const char *name, void *function) {
  ADDRESS_OF(library, name);
  CHECK(address != NULL);
  memcpy(function, &address, sizeof address);
}

// Whether tiny numbers are flushed to zero, as -ffast-math has it.
static void set_flushing(int on) {
#ifdef __aarch64__
  const unsigned bits = 1u << 24;
  __builtin_aarch64_set_fpcr((__builtin_aarch64_get_fpcr() & ~bits) | (on ? bits : 0));
#else
  const unsigned bits = 0x8040;
  __builtin_ia32_ldmxcsr((__builtin_ia32_stmxcsr() & ~bits) | (on ? bits : 0));
#endif
}
