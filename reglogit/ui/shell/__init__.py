"""What surrounds every page: the server, the menu, the link and the tab's workspace."""
