"""The OpenAPI document: current, complete, true to the service, and good for a client."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from service import spec
from tests.service import stack

KEPT = (stack.ROOT / "openapi/openapi.json").read_text("utf-8")
SCHEMAS = json.loads(KEPT)["components"]["schemas"]
BIN = Path(sys.executable).parent


def is_numeric(schema):
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return schema.get("type") in ("number", "integer") or any(map(is_numeric, inner))


def test_the_kept_document_is_current():
    current = spec.generate() == KEPT
    assert current, "run `make openapi`"


def test_every_field_has_a_description_and_every_number_a_unit():
    fields = {
        f"{model}.{name}": field
        for model, schema in SCHEMAS.items()
        for name, field in schema.get("properties", {}).items()
    }
    described = {name: field.get("description", "") for name, field in fields.items()}
    assert [name for name, text in described.items() if not text] == []
    assert [
        name
        for name, text in described.items()
        if is_numeric(fields[name]) and not re.search(r"\[.+?\]", text)
    ] == []


def test_no_two_models_share_a_name():
    assert [name for name in SCHEMAS if "__" in name] == []


@pytest.mark.system
def test_a_generated_client_works(served, tmp_path):
    generate = [BIN / "openapi-python-client", "generate", "--meta=none", "--fail-on-warning"]
    subprocess.run(
        [
            *generate,
            "--path",
            stack.ROOT / "openapi/openapi.json",
            "--output-path",
            tmp_path / "generated",
        ],
        env={"PATH": str(BIN)},
        check=True,
    )
    program = f"""
import time
from generated import Client
from generated.api.finance import npv
from generated.api.jobs import get_job, get_results
from generated.api.studies import power_to_gas_lattice
from generated.models import NpvInput, PowerToGasLatticeInput
from tests.service.samples import LATTICE

client = Client("{served.url}", httpx_args={{"trust_env": False}})
print(npv.sync(client=client, body=NpvInput(cash_flows=[-100, 121], discount_rate=0.1)).npv)
refusal = npv.sync(client=client, body=NpvInput(cash_flows=[-100, 121], discount_rate=-3))
print(refusal.errors[0].pointer)
job = power_to_gas_lattice.sync(client=client, body=PowerToGasLatticeInput.from_dict(LATTICE))
while get_job.sync(job.id, client=client).status != "successful":
    time.sleep(0.1)
print(get_results.sync(job.id, client=client)["value_with_options"])
"""
    path = {"PYTHONPATH": f"{tmp_path}:{stack.ROOT}"}
    done = subprocess.run(
        [sys.executable, "-c", program], env=path, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    npv, pointer, option = done.stdout.split()
    assert (float(npv), pointer, float(option)) == (
        pytest.approx(10),
        "#/discount_rate",
        pytest.approx(690_500.24),
    )


@pytest.mark.system
def test_a_short_schemathesis_run_finds_nothing():
    assert (
        subprocess.run(
            [sys.executable, "-m", "tests.service.fuzz", "--examples=10"], cwd=stack.ROOT
        ).returncode
        == 0
    )
