"""Calibration in the browser, without ROS: fitting, cued runs, training and practice."""
