-- The prelude has checked the format.
return 1
