"""An SDP as one linear matrix inequality: the form that the semidefinite fast paths take."""
