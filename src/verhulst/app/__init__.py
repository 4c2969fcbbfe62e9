"""The page: a server on loopback, a process that does its work, and the files of the browser."""
