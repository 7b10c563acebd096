// A constraint makes its own index.
SHOW INDEXES YIELD name, state, owningConstraint, createStatement
RETURN name, state, CASE WHEN owningConstraint IS NULL THEN createStatement END AS createStatement
