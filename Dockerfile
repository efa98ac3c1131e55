# Any base whose python3 is 3.11 or later, with the venv module.
ARG BASE_IMAGE=python:3.11-slim-bookworm
FROM ${BASE_IMAGE}

COPY constraints.txt pyproject.toml README.md LICENSE /opt/source/
COPY bids_powpowcat /opt/source/bids_powpowcat
RUN python3 -m venv /opt/environment \
    && PIP_CONSTRAINT=/opt/source/constraints.txt PIP_BUILD_CONSTRAINT=/opt/source/constraints.txt \
        /opt/environment/bin/pip install -q --no-cache-dir "/opt/source[dask,validator]" \
    && /opt/environment/bin/pip check \
    && rm -r /opt/source

COPY tools/container_entrypoint.sh /opt/entrypoint.sh
ENV PATH=/opt/environment/bin:$PATH PYTHONNOUSERSITE=1
ENTRYPOINT ["/bin/sh", "/opt/entrypoint.sh"]
