# One image with both programs: static, with no shell, and not run as root.
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY . .
# The version is a hash of the source, so that a coordinator notices a worker built from another.
RUN source=$(find cmd internal pkg go.mod go.sum -type f -exec sha256sum {} + | sort | sha256sum | cut -c 1-12) \
    && CGO_ENABLED=0 go build -ldflags "-s -w -X github.com/supercut-ml/supercut/internal/cli.version=source-$source" \
        -o /rootfs/usr/local/bin/ ./cmd/coordinator ./cmd/worker \
    && mkdir -p /rootfs/etc/ssl/certs /rootfs/tmp \
    && chmod 1777 /rootfs/tmp \
    && cp /etc/ssl/certs/ca-certificates.crt /rootfs/etc/ssl/certs/

FROM scratch
COPY --from=build /rootfs/ /
ENV PATH=/usr/local/bin
USER 65532:65532
CMD ["coordinator", "--help"]
