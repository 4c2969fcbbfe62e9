"""Files and options to a finished result. A front end calls this, and holds no logic itself."""
