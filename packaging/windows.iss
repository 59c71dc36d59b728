; The Windows installer, for Inno Setup 6: iscc /DVersion=0.4.0 packaging\windows.iss
[Setup]
AppName=afviewer
AppVersion={#Version}
DefaultDirName={autopf}\afviewer
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
LicenseFile=..\LICENSE
OutputDir=..\dist
OutputBaseFilename=afviewer-setup

[Files]
Source: "..\dist\afviewer\*"; DestDir: "{app}"; Flags: recursesubdirs

[Icons]
Name: "{autoprograms}\afviewer"; Filename: "{app}\afviewer-window.exe"
