// The O-grid of the adapted cylinder, with a thinner first ring and more cells behind the body.
rings = 11; growth = 1.52; behind = 6; beside = 4; ahead = 2;
Include "../adaptation/cylinder.geo";
