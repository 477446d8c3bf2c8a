import json
import os
import subprocess
from pathlib import Path

import pytest

from creditfilter_service.operations.assessments import assessment
from tests.support.requests import assert_matches, reference_case

pytestmark = pytest.mark.release

DOCUMENT = Path(__file__).parents[2] / "openapi" / "openapi.json"
MARKED_FIRM = next(firm for firm in assessment.examples.values() if "quotes" in firm)
CALLER = """
import json, sys
from generated import AuthenticatedClient
from generated.api.assessments import assessment
from generated.api.curves import curve
from generated.api.portfolios import batch
from generated.models import Assessment, AssessmentRequest
from generated.models import Batch, BatchItem, BlackScholes, Curve, CurveRequest, Problem

client = AuthenticatedClient(sys.argv[1], token="a-key", httpx_args={"trust_env": False})
sent, firm = json.load(sys.stdin)
assessed = assessment.sync(client=client, body=AssessmentRequest.from_dict(firm))
assert isinstance(assessed, Assessment) and assessed.model.clock.speeds, assessed
request = CurveRequest.from_dict(sent)
assert isinstance(request.model.firm, BlackScholes)
answer = curve.sync(client=client, body=request)
assert isinstance(answer, Curve), answer
(item,) = batch.sync(client=client, body=Batch([BatchItem(id="a", request=request)])).items
assert item.curve.spread_bp == answer.spread_bp
request.model.barrier = 1000
problem = curve.sync(client=client, body=request)
assert isinstance(problem, Problem) and problem.errors[0].field == "model.barrier", problem
json.dump(answer.to_dict(), sys.stdout)
"""


def test_a_generated_client_calls_the_live_service(install, start_service, tmp_path):
    programs = install("openapi-python-client==0.29.1")
    options = ["--path", DOCUMENT, "--meta", "none", "--output-path", tmp_path / "generated"]
    subprocess.run(
        [programs / "openapi-python-client", "generate", *options],
        env={"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"},
        check=True,
    )
    routes = sum(map(len, json.loads(DOCUMENT.read_text())["paths"].values()))
    assert len(list(tmp_path.glob("generated/api/*/[a-z]*.py"))) == routes

    service, case = start_service(api_keys="a-key"), reference_case("paper-bs-falling")
    answer = subprocess.check_output(
        [programs / "python", "-c", CALLER, service.url],
        input=json.dumps([case["request"], MARKED_FIRM]).encode(),
        cwd=tmp_path,
    )
    assert_matches(json.loads(answer), case)
