@echo off
rem Installs ndnpval for this user, from the wheels beside this file. It needs no network.
where py >nul 2>nul
if %errorlevel%==0 (py -3 "%~dp0install.py" %*) else (python "%~dp0install.py" %*)
if errorlevel 1 echo The installation did not finish. It needs a 64-bit Python from python.org.
pause
