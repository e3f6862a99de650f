"""A workspace: its parameters, catalog, Kedro hooks and DVC files, and making or upgrading one."""
