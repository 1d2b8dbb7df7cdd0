#!/bin/sh
# On macOS, the install name follows PREFIX (with stand-ins for its tools)
. "${root:?}/tests/installing/common"

mkdir bin
printf '#!/bin/sh\necho Darwin\n' > bin/uname
printf '#!/bin/sh\nprintf "%%s\\n" "$@" > "%s/asked"\n' "$work" > bin/install_name_tool
chmod +x bin/*

# The library is built already, as after `make`, so make has no reason to link it again.
PATH=$work/bin:$PATH
prefix="/opt/my tools" built=libctp.so.$version
quietly project_make install SHARED="$built" DESTDIR="$work/stage" PREFIX="$prefix"
printf '%s\n' -id "$prefix/lib/libctp.0.dylib" "$work/stage$prefix/lib/$built" | diff - asked
