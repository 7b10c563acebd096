// Whether the database holds anything but the node with the format version.
RETURN EXISTS { MATCH (node) WHERE NOT node:LatticeStore } AS holdsData
