"""The linear problem and the forms, as far as curves and surfaces share them."""
