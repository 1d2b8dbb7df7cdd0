#!/bin/sh
# Usage: install.sh install|uninstall
# Run by install.mk, which sets the variables. Make itself cannot handle paths with spaces.
set -eu

# The installed files name their folders, and must be right from any other folder.
absolute() (
  case $1 in
    /* | "") printf '%s\n' "$1" && exit ;;
    \~ | \~/*) path=$HOME${1#?} ;;
    *) path=$(pwd -P)/$1 ;;
  esac
  set -f
  IFS=/ result=
  for part in $path; do
    case $part in
      "" | .) ;;
      ..) result=${result%/*} ;;
      *) result=$result/$part ;;
    esac
  done
  printf '%s\n' "$result"
)

# Usage: escaped CHARACTERS TEXT. Puts a backslash before each of them, in a form fit for sed.
escaped() { printf '%s\n' "$2" | sed "s/[$1]/\\\\&/g; s/[\\\\&|]/\\\\&/g"; }

# Usage: fill TEMPLATE FOLDER CHARACTERS, which are those that the file's reader treats specially.
fill() {
  mkdir -p "$2" && rm -f "$2/$1"
  sed "s|@PREFIX@|$(escaped "$3" "$prefix")|; s|@LIBDIR@|$(escaped "$3" "$libdir")|
    s|@VERSION@|$VERSION|; s|@SHARED@|$SHARED|; s|@SYSTEM_LIBS@|$SYSTEM_LIBS|" \
    "packaging/$1.in" > "$2/$1"
  echo "Installed $2/$1"
}

prefix=$(absolute "$PREFIX")
libdir=$(absolute "$LIBDIR")
lib=$DESTDIR$libdir
docs=$DESTDIR$prefix/share/doc/ctp

# One list of files serves both ways, so that uninstalling cannot miss one.
if [ "$1" = install ]; then
  put() { mkdir -p "${3%/*}" && install -m "$1" "$2" "$3" && echo "Installed $3"; }
  link() { ln -sf "$1" "$2"; }
else
  put() { rm -f "$3"; }
  link() { rm -f "$2"; }
  fill() { rm -f "$2/$1"; }
fi
umask 022
put 644 include/ctp.h "$DESTDIR$prefix/include/ctp.h"
put 644 "$STATIC" "$lib/libctp.a"
put 755 "target/$SHARED" "$lib/$SHARED"
link "$SHARED" "$lib/$SONAME"
link "$SONAME" "$lib/$LINK_NAME"
fill ctp.pc "$lib/pkgconfig" " \\\\\"'#"
fill ctpConfig.cmake "$lib/cmake/ctp" '\\"$'
fill ctpConfigVersion.cmake "$lib/cmake/ctp" '\\"$'
put 644 LICENSE "$docs/LICENSE"
put 644 "$LICENCES" "$docs/${LICENCES##*/}"

if [ "$1" = uninstall ]; then
  # The other folders are shared with other software.
  rmdir "$lib/cmake/ctp" "$docs" 2>/dev/null || true
elif [ "$(uname -s)" = Darwin ]; then
  # Programs remember this name, and only now is it known.
  install_name_tool -id "$libdir/$SONAME" "$lib/$SHARED"
fi
