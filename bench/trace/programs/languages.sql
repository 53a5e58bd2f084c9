-- Loads the list of languages in the file @file, indexes it, joins it with itself and edits it.
CREATE TABLE language AS
  SELECT value ->> 'alpha_3' AS code, value ->> 'name' AS name, value ->> 'type' AS type
  FROM json_each(readfile(@file), '$."639-3"');
CREATE INDEX by_name ON language (substr(name, 1, 3));
SELECT a.type, count(*), max(upper(b.name))
  FROM language a JOIN language b ON substr(a.name, 1, 3) = substr(b.name, 1, 3) GROUP BY 1;
UPDATE language SET name = name || ' (' || code || ')';
SELECT group_concat(name) FROM language GROUP BY substr(code, 1, 2);
