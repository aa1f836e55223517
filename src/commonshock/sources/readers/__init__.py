"""One reader for each kind of table, which takes a file through all the layers below.

`claims.read_extract` reads claims, and accounts for every row, readable or not. `small_tables` reads exposures, price
indices and the like, where one bad row refuses the file. `triangles.read_triangles` reads the industry's triangles.
"""
