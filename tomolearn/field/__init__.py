"""From picks to a tomogram: invert, bend the rays, appraise and export."""
