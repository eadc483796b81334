// NAFEMS LE10: a quarter of a thick elliptic plate, in two layers that meet at the mid-plane.
// The script lays out its own hexahedra, and `refinement` multiplies their numbers.
DefineConstant[ refinement = 1 ];

Point(1) = {0, 0, -300};
Point(2) = {2000, 0, -300};  Point(3) = {3250, 0, -300};
Point(4) = {0, 2750, -300};  Point(5) = {0, 1000, -300};
Line(1) = {2, 3};  Ellipse(2) = {3, 1, 3, 4};  Line(3) = {4, 5};  Ellipse(4) = {5, 1, 2, 2};
Curve Loop(1) = {1:4};  Plane Surface(1) = {1};

Transfinite Curve{1, -3} = 3 * refinement + 1 Using Progression 6^(1 / (3 * refinement));
Transfinite Curve{2} = 4 * refinement + 1;
Transfinite Curve{-4} = 4 * refinement + 1 Using Progression 6^(1 / (4 * refinement));
Transfinite Surface{1};  Recombine Surface{1};

lower[] = Extrude{0, 0, 300}{ Surface{1}; Layers{refinement}; Recombine; };
upper[] = Extrude{0, 0, 300}{ Surface{lower[0]}; Layers{refinement}; Recombine; };
rim[] = Boundary{ Surface{lower[0]}; };

Physical Surface("top") = {upper[0]};
Physical Surface("outer") = {lower[3], upper[3]};
Physical Curve("rim") = {Abs(rim[1])};
