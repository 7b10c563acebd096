RETURN EXISTS { (:LatticeStoreTrash) } AS holdsTrash
