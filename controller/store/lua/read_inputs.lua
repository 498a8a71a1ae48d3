if not state('revision') then return no_network() end
return inputs()
