# Serves the tables of load.sql as OGC API Features. The values in ${…} come from the environment.
server:
  bind: { host: 127.0.0.1, port: 5000 }
  # What clients call the server. Links to further pages are followed only on this origin.
  url: ${SERVER_URL:-http://127.0.0.1:5000}
  mimetype: application/json; charset=UTF-8
  encoding: utf-8
  languages: [en-US]
  limits:
    default_items: 10
    max_items: ${PAGE_LIMIT:-1000}
  map: { url: "", attribution: "" }

logging: { level: ERROR }

metadata:
  identification:
    { title: Places, description: Places and zones, keywords: [], terms_of_service: "", url: "" }
  license: { name: "", url: "" }
  provider: { name: "", url: "" }
  contact: { name: "" }

resources:
  places:
    type: collection
    title: Places
    description: Points with a category
    keywords: []
    extents: &world
      spatial: { bbox: [-180, -90, 180, 90] }
    providers:
      - &table
        type: feature
        name: PostgreSQL
        data:
          host: ${PGHOST:-127.0.0.1}
          port: ${PGPORT:-5432}
          dbname: ${PGDATABASE}
          user: ${PGUSER}
          password: ${PGPASSWORD}
        id_field: id
        geom_field: geom
        table: places
  zone:
    type: collection
    title: Zones
    description: Polygons
    keywords: []
    extents: *world
    providers:
      - { <<: *table, table: zones }
