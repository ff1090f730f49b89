"""ROS 2: ports on topics, and the simulator as a node. Only `node.py` imports rclpy, and only once it is used."""
