#!/bin/sh
# Adds this bundle, where it lies, to the user's application menu and to their PATH.
set -eu
folder=$(cd "$(dirname "$0")" && pwd)
applications=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$applications" "$HOME/.local/bin"
escaped=$(printf '%s' "$folder" | sed 's/[&|\\]/\\&/g')
sed "s|@FOLDER@|$escaped|" "$folder/afviewer.desktop" >"$applications/afviewer.desktop"
ln -sf "$folder/afviewer" "$HOME/.local/bin/afviewer"
echo "afviewer is in the application menu, and in $HOME/.local/bin."
