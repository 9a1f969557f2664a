"""Methods that know no model: extrapolation, grids, quadrature, roots."""
