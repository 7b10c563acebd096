RETURN COUNT { () } + COUNT { ()-[]->() } AS rows
