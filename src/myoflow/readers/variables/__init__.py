"""Files of named arrays, as MATLAB, HDF5, .npz and JSON are."""
