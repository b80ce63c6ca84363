# The base needs Node 20 or later, npm, and a POSIX shell with its utilities.
ARG BASE_IMAGE=node:26.13.1-trixie-slim
# Debian 12 with Node 20 or later.
ARG LINUX_BASE_IMAGE=node:20-bookworm-slim

# `npm run linux` for other systems: docker build --target linux --output firmware/linux/out .
FROM ${LINUX_BASE_IMAGE} AS linux-build
COPY firmware/linux/packages /linux/
RUN apt-get update && apt-get install --yes --no-install-recommends $(cat /linux/packages)
COPY firmware/linux /linux
ARG IMAGES=""
RUN echo '{ "type": "module" }' >/linux/package.json && node /linux/build/index.js ${IMAGES}

FROM scratch AS linux
COPY --from=linux-build /linux/out /

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY package*.json ./
# The context is a checkout, or an installed package, which is already built and has no lock file.
RUN if [ -f package-lock.json ]; then npm ci --ignore-scripts; fi
COPY . .
RUN if [ -f tsconfig.json ]; then npm run build; fi

WORKDIR /app
RUN cp /source/package*.json . \
  && if [ -f package-lock.json ]; then npm ci --omit=dev --ignore-scripts; \
  else npm pkg delete devDependencies && npm install --ignore-scripts; fi \
  && mkdir bin proto proto/wire /state \
  && cp -R /source/dist /source/scenarios /source/firmware /source/dashboards /source/wireshark /source/LICENSE . \
  && cp /source/proto/wire/riolab.proto proto/wire \
  && ln -s ../dist/cli/main.js bin/riolab \
  && chmod -R a+rX .

FROM ${BASE_IMAGE}
COPY --from=build /app /app
# A new volume that is mounted here takes this owner.
COPY --from=build --chown=1000:1000 /state /var/lib/riolab
ENV NODE_ENV=production PATH=/app/bin:$PATH
WORKDIR /app
USER 1000:1000
EXPOSE 9470
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s CMD ["node", "/app/dist/runner/deploy/container/health.js"]
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
