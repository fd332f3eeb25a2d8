"""Write a print straight to disk, with points that keep their size at any resolution."""

import gpuifs

scene = gpuifs.load("koch-snowflake").with_look(background="white", point_size="0.3%")
gpuifs.render_file(scene, "snowflake.png", (1800, 1800), samples=2e7, dpi=300)
