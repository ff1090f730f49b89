# A whole vehicle in an empty lot, with the scenario's obstacles mixed into its scans.
format: 1
scanners:
  - name: left
    port: /dev/serial/by-id/usb-FTDI_USB-RS422_left-if00-port0
    baud: 500000
    mount: {x: 2.05, y: 0.6, heading: 30}
  - name: right
    port: simulated
    field: 100
    resolution: 0.25
    reach: 16
    mount: {x: 2.05, y: -0.6, heading: -30}
drive:
  kit: mvrrt
  can: {interface: socketcan, channel: can0, bitrate: 250000}
  handling: {delay: 0.15, steering_time: 1.0, acceleration: 1.0, braking: 2.5}
pose: localised
mix_obstacles: true
wait: 70
