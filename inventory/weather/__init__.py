"""Temperature, humidity and pressure for every link and local hour."""

from inventory.weather.day import Weather, build_weather
from inventory.weather.settings import WeatherSettings

__all__ = ["Weather", "WeatherSettings", "build_weather"]
