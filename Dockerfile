FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/optionwatt \
    && /opt/optionwatt/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/optionwatt /opt/optionwatt
RUN useradd --create-home --uid 10001 optionwatt
USER 10001
WORKDIR /home/optionwatt
ENV PATH=/opt/optionwatt/bin:$PATH HOME=/home/optionwatt
EXPOSE 8000
ENTRYPOINT ["optionwatt"]
CMD ["api", "--host", "0.0.0.0"]
