"""Every method against exact enumeration, on tiny instances with numbers of every size. Run by `make crosscheck`."""
