# The lattice-store command with Dask, for use with a Neo4j that NEO4J_URI names. From the repository's root:
#   docker build -f docker/Dockerfile -t lattice-store .
FROM python:3.12-slim

RUN --mount=type=bind,target=/source,rw pip install --no-cache-dir --constraint /source/constraints.txt "/source[dask]"

RUN useradd --create-home --uid 1000 lattice
USER lattice
# The installed package is read-only for this user, so kernels go to the cache.
ENV LATTICE_STORE_CACHE=/home/lattice/cache
RUN python -m lattice_store.cli.warm_up
WORKDIR /data

ENTRYPOINT ["lattice-store"]
CMD ["--help"]
