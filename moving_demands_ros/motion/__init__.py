"""From routes to setpoints: profiles, kinematics and limits."""
