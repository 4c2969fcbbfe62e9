"""Drawing with Matplotlib. `verhulst.plot` is the public face of this folder."""
