// Half of an L-bracket, with legs along x and y. A `fillet` of 0 leaves the inner corner sharp.
SetFactory("OpenCASCADE");
DefineConstant[ leg = 30, wall = 6, width = 6, fillet = 0 ];

Box(1) = {0, 0, 0, leg, wall, width / 2};
Box(2) = {0, 0, 0, wall, leg, width / 2};
BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
If (fillet > 0)
  corner() = Curve In BoundingBox{wall - 0.01, wall - 0.01, -1, wall + 0.01, wall + 0.01, width};
  Fillet{3}{corner()}{fillet}
EndIf
