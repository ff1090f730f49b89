"""A plain ROS 2 node that drives to the goal and stops for what is in the way. It imports nothing of mvrrt's.

mvrrt emulate SCENARIO --ros     # in one terminal; Ctrl-C there prints the score
python examples/ros_driver.py    # in another
"""

import math

import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan


class Driver(Node):
    def __init__(self):
        super().__init__("driver")
        self.goal, self.nearest, self.arrived = None, 0.0, False
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(PoseStamped, "/mvrrt/goal", self.take_goal, latched)
        self.create_subscription(LaserScan, "/left/scan", self.take_scan, qos_profile_sensor_data)
        self.create_subscription(Odometry, "/odom", self.drive, qos_profile_sensor_data)
        self.commands = self.create_publisher(TwistStamped, "/cmd_vel", 10)

    def take_goal(self, message):
        self.goal = message.pose.position

    def take_scan(self, scan):
        self.nearest = min((metres for metres in scan.ranges if metres > scan.range_min), default=0.0)

    def drive(self, odometry):
        if self.goal is None:
            return
        here, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        to_go = math.hypot(self.goal.x - here.x, self.goal.y - here.y)
        bearing = math.atan2(self.goal.y - here.y, self.goal.x - here.x) - 2 * math.atan2(turn.z, turn.w)
        command = TwistStamped()
        command.header.stamp = self.get_clock().now().to_msg()
        if to_go > 0.5 and self.nearest > 2.0:
            command.twist.linear.x = min(2.5, math.sqrt(to_go))
            command.twist.angular.z = command.twist.linear.x * 2 * math.sin(bearing) / min(to_go, 5.0)
        self.commands.publish(command)
        self.arrived = to_go <= 0.5 and odometry.twist.twist.linear.x == 0


rclpy.init()
driver = Driver()
while not driver.arrived:
    rclpy.spin_once(driver)
