FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY core core
COPY service service
RUN python -m venv /opt/creditfilter \
    && /opt/creditfilter/bin/pip install --no-cache-dir -c requirements.lock .

FROM python:3.11-slim
COPY --from=build /opt/creditfilter /opt/creditfilter
RUN useradd --uid 10001 --create-home creditfilter
USER 10001
ENV PATH=/opt/creditfilter/bin:$PATH \
    NUMBA_CACHE_DIR=/home/creditfilter/.cache/creditfilter/kernels
# Containers on the same kind of processor as the build then start without compiling.
RUN python -c "from creditfilter.warm_up import warm_up; warm_up()"
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"]
ENTRYPOINT ["creditfilter"]
CMD ["serve", "--host", "0.0.0.0"]
