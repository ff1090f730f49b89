<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>The one message of /tf, for mvrrt's tests. Every ROS installation has it, but PyPI does not.</description>
  <maintainer email="nobody@example.invalid">mvrrt</maintainer>
  <license>Not for distribution</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
