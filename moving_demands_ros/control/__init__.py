"""The controller without ROS: from routes to checked commands for the arm and the cups."""
