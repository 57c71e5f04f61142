@echo off
rem .\run.cmd [ARGUMENTS]        set up if need be, then start gtoc5
rem .\run.cmd test [ARGUMENTS]   set up if need be, then run pytest
setlocal
set "found=%PYTHON%"
if defined found goto start
py -3 -c "raise SystemExit(7)" >nul 2>nul
if "%errorlevel%"=="7" set found=py
if defined found goto start
python -c "raise SystemExit(7)" >nul 2>nul
if "%errorlevel%"=="7" set found=python
if defined found goto start
echo run: Python 3.11, 3.12 or 3.13 is needed. Install one from python.org, or put its path in the variable PYTHON 1>&2
exit /b 1
:start
"%found%" -B "%~dp0packaging\bootstrap.py" %*
exit /b %errorlevel%
