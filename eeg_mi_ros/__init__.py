"""Steer a wheelchair or mobile robot by imagining movement. The public names are in `api`."""

from pkgutil import extend_path

__version__ = "0.2.0"

# Python started in a checkout finds this folder first; the generated `msg` lies in the install.
__path__ = extend_path(__path__, __name__)
