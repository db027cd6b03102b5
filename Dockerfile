FROM python:3.11-slim

WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

RUN useradd --create-home --uid 10001 gravfit
USER 10001
WORKDIR /home/gravfit
ENV HOME=/home/gravfit PYTHONUNBUFFERED=1

EXPOSE 8050
HEALTHCHECK CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health')"]
CMD ["gravfit", "serve", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
