"""Prints the OpenAPI document for the default settings, whatever the environment says."""

import json

from creditfilter_service.settings import Settings
from creditfilter_service.web.app import build_api

print(json.dumps(build_api(Settings.model_construct()).openapi(), indent=2))
