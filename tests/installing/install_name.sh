#!/bin/sh
# On macOS, the install name follows PREFIX (with stand-ins for its tools)
. "${root:?}/tests/installing/common"

mkdir bin
printf '#!/bin/sh\necho Darwin\n' > bin/uname
printf '#!/bin/sh\nprintf "%%s\\n" "$@" > "%s/asked"\n' "$work" > bin/install_name_tool
chmod +x bin/*

# The library is built already, as after `make`, so make has no reason to link it again.
PATH=$work/bin:$PATH
quietly project_make install SHARED="libctp.so.$version" DESTDIR="$work/stage" PREFIX="/opt/my tools"
printf '%s\n' -id "/opt/my tools/lib/libctp.0.dylib" "$work/stage/opt/my tools/lib/libctp.so.$version" |
  diff - asked
