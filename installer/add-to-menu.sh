#!/bin/sh
# Put Hypomine in this user's applications menu.
#   add-to-menu.sh [PROGRAM]    by default, the packaged program or the checkout that this is in
#   add-to-menu.sh --remove
set -eu

here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/hypomine.desktop
icon=$data/icons/hicolor/scalable/apps/hypomine.svg

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon"
    echo "Hypomine is no longer in the menu."
    exit
fi

if [ -d "$here/_internal" ]; then
    program=${1:-$here/hypomine}
    resources=$here/_internal/hypomine_resources
else
    program=${1:-$here/../.venv/bin/hypomine}
    resources=$here/../resources/hypomine_resources
fi
if [ ! -f "$program" ] || [ ! -x "$program" ]; then
    echo "Error: $program is not a program. Give the path of the hypomine command." >&2
    exit 2
fi
program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")

# An entry is unescaped twice: once as a string, and once as a command line.
quoted=$(printf '%s\n' "$program" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
mkdir -p "$(dirname "$entry")" "$(dirname "$icon")"
cat "$resources/icon.svg" > "$icon"
{
    grep -v '^Exec=' "$here/hypomine.desktop"
    printf 'Exec="%s"\n' "$quoted"
} > "$entry"
echo "Hypomine is in the menu, and starts $program"
