// An eighth of a hub on a solid shaft, which stands out by one diameter at each end.
SetFactory("OpenCASCADE");
DefineConstant[ diameter = 20, outer_diameter = 40, width = 20 ];
Cylinder(1) = {0, 0, 0, 0, 0, width / 2, outer_diameter / 2, Pi / 2};
Cylinder(2) = {0, 0, 0, 0, 0, width / 2 + diameter, diameter / 2, Pi / 2};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; };
BooleanFragments{ Volume{2, 3}; Delete; }{}
Physical Volume("shaft") = {2};
Physical Volume("hub") = {3};
