# This file passes actionlint, but it has never been run on GitHub.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  wheels:
    name: Lint, docs and tests, with ROS 2 from wheels
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    # Debian has Chromium as an ordinary package, where Ubuntu has only a snap.
    container:
      image: python:3.11-bookworm
      # Some tests make network namespaces of their own. Fast DDS and Chromium use shared memory.
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN --shm-size 2g
    steps:
      - uses: actions/checkout@v4
      - name: Install micromamba, which installs Gazebo
        uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: .ci/run

  colcon:
    name: colcon on ${{ matrix.distribution }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distribution: [humble, jazzy]
    container:
      image: ros:${{ matrix.distribution }}-ros-base
      options: --shm-size 2g
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/eeg_mi_ros
      - name: Install the dependencies, as the manual says
        run: |
          apt-get update
          apt-get install -y python3-venv
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
          python3 -m venv --system-site-packages "$HOME/eeg"
          "$HOME/eeg/bin/pip" install -r src/eeg_mi_ros/requirements-colcon.txt
      - name: Build and test
        run: |
          # shellcheck disable=SC1090
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          source "$HOME/eeg/bin/activate"
          # Run as a module, colcon builds and tests with the environment's Python.
          python -m colcon build --packages-select eeg_mi_ros
          source install/setup.bash
          python -m colcon test --packages-select eeg_mi_ros --event-handlers console_direct+
          python -m colcon test-result --verbose
