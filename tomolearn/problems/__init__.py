"""Things to invert: grids and rays, pick files, spectra, deconvolution and the Radon transform."""
