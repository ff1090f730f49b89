"""DDS looks for peers by multicast. Here it is held to this machine, and to a domain that no robot uses by default."""

import os

import pytest


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("ROS_", "FASTDDS_", "FASTRTPS_", "CYCLONEDDS_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")  # what releases before Iron read
    monkeypatch.setenv("ROS_DOMAIN_ID", str(60 + os.getpid() % 40))


@pytest.fixture
def peer(_loopback_only):
    """Someone else's node."""
    from hardware.ros.node import Node

    node = Node("peer")
    yield node
    node.close()
    assert node.failure is None
