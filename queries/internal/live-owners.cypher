SHOW TRANSACTIONS YIELD metaData
WHERE metaData.lattice_store_owner IS NOT NULL
RETURN metaData.lattice_store_owner AS owner
