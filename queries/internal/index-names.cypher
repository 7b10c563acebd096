SHOW INDEXES YIELD name
WHERE name STARTS WITH 'lattice_store_'
RETURN name
