-- Loads places (CSV on standard input) and zones (the GeoJSON file in the variable `zones`).
CREATE EXTENSION postgis;

CREATE TABLE places (id text PRIMARY KEY, name text, category text, lat float8, lon float8);
\copy places FROM pstdin WITH (FORMAT csv, HEADER)
ALTER TABLE places ADD geom geometry(Point, 4326);
UPDATE places SET geom = ST_Point(lon, lat, 4326);
ALTER TABLE places DROP lat, DROP lon;
CREATE INDEX ON places USING gist (geom);

\set geojson `cat :'zones'`
CREATE TABLE zones AS
SELECT coalesce(feature ->> 'id', feature #>> '{properties,id}', (number - 1)::text) AS id,
       feature #>> '{properties,name}' AS name,
       ST_GeomFromGeoJSON(feature -> 'geometry') AS geom
FROM jsonb_array_elements(:'geojson'::jsonb -> 'features') WITH ORDINALITY AS features (feature, number);
ALTER TABLE zones ADD PRIMARY KEY (id);
CREATE INDEX ON zones USING gist (geom);

ANALYZE;
