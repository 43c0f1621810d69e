# Sourced from bash, with pipefail. Installs pygeoapi and PostGIS for the tests on real data, and says where they
# are. If one cannot be installed its variable stays unset, and the tests that need it say so.

apt_install() {
  [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq &&
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

postgis_version() {
  compgen -G '/usr/share/postgresql/*/extension/postgis.control' | cut -d/ -f5 | sort -n | tail -1
}

if [ -z "${SCOPECACHE_POSTGRES:-}" ]; then
  postgis_version >/dev/null || apt_install postgresql postgresql-postgis postgresql-postgis-scripts || true
  if version=$(postgis_version); then export SCOPECACHE_POSTGRES=/usr/lib/postgresql/$version/bin; fi
fi

if [ -z "${SCOPECACHE_PYGEOAPI:-}" ]; then
  venv=${XDG_CACHE_HOME:-$HOME/.cache}/scopecache/pygeoapi
  if [ ! -x "$venv/bin/pygeoapi" ]; then
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || true
    python3 -m venv "$venv" && "$venv/bin/pip" install -q pygeoapi==0.21.0 psycopg2-binary geoalchemy2 || true
  fi
  if [ -x "$venv/bin/pygeoapi" ]; then export SCOPECACHE_PYGEOAPI=$venv/bin; fi
fi
