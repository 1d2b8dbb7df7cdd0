#!/bin/sh
# Only ctp's symbols are global, so the program keeps its own
. "${root:?}/tests/installing/common"

quietly project_make install PREFIX="$work/prefix"
LC_ALL=C sort "$root/packaging/exports.txt" > exports
check_symbols() {
  nm --defined-only "$@" | awk 'NF == 3 { print $3 }' | LC_ALL=C sort | diff - exports
}
for folder in prefix/lib "$root/target/release"; do
  check_symbols -D "$folder/libctp.so"
  check_symbols -g "$folder/libctp.a"
done

cat > main.c <<'END'
#include <ctp.h>
#include <errno.h>
#include <math.h>
int other_catches_a_panic(void);
int main(void) {
  volatile double minus_one = -1, zero = 0;
  double z;
  if (ctp_project((double[]){1}, 1, 1, (double[]){2}, 0, &z, 0, 0) != 0 || z != 2) return 1;
  errno = 0;
  if (!isnan(sqrt(minus_one)) || errno != EDOM) return 2;
  errno = 0;
  if (!isnan(fmod(1, zero)) || errno != EDOM) return 3;
#ifdef OTHER
  if (!other_catches_a_panic()) return 4;
#endif
  return 0;
}
END
strict_cc -I"$root/include" main.c "$root/target/release/libctp.a" -lpthread -ldl -lm -o main
./main || fail "the C library's sqrt or fmod was replaced ($?)"

# Link-time optimisation gives this archive a runtime of its own, as another compiler would.
cat > other.rs <<'END'
#[unsafe(no_mangle)]
extern "C" fn other_catches_a_panic() -> i32 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err().into()
}
END
rustc --edition 2024 --crate-type staticlib -C lto other.rs
# Sealed as well, it shows that a panic still unwinds, which ctp's guard relies on.
echo other_catches_a_panic > other.txt
"$root/packaging/seal.sh" libother.a other.txt libsealed.a
for archives in "prefix/lib/libctp.a -lm libother.a" "-lm libother.a prefix/lib/libctp.a" \
  "prefix/lib/libctp.a libsealed.a"; do
  # shellcheck disable=SC2086 # one word for each
  strict_cc -DOTHER -Iprefix/include main.c -Wl,--no-as-needed $archives -lpthread -ldl -lm -o main
  ./main || fail "with $archives ($?)"
done
