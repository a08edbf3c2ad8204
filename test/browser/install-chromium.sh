#!/bin/sh
# Installs Debian's Chromium, unless one is on PATH or named in CHROMIUM.
set -eu
command -v "${CHROMIUM:-chromium}" >/dev/null && exit
[ "$(id -u)" = 0 ] && sudo= || sudo=sudo
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium fonts-inter >/dev/null
