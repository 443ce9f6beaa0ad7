# Installs browsers on Debian, for the scripts beside it.

apt_get() {
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}

need_chromium() {
  if [ -z "${CHROMIUM:-}" ] && ! command -v chromium chromium-browser >/dev/null; then
    apt_get update
    apt_get install -y --no-install-recommends chromium fonts-dejavu-core
  fi
}

need_firefox() {
  if [ -z "${FIREFOX:-}" ] && ! command -v firefox-esr firefox >/dev/null; then
    apt_get update
    apt_get install -y --no-install-recommends firefox-esr
  fi
}
