# One image for the web server, the worker, beat and the commands. See docs/deploying.md.
FROM python:3.13-slim AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/qolect && /opt/qolect/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/qolect/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim
RUN useradd --create-home --uid 1000 qolect
COPY --from=build /opt/qolect /opt/qolect
ENV PATH=/opt/qolect/bin:$PATH PYTHONUNBUFFERED=1
USER qolect
WORKDIR /home/qolect
EXPOSE 8000
CMD ["gunicorn", "--config", "python:config.gunicorn", "--bind", "0.0.0.0:8000"]
