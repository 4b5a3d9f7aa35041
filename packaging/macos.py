"""What the macOS app tells the system about itself, and about `.hydro` files."""

IDENTIFIER = "hydroapp.HydroApp"
_PROJECT_TYPE = f"{IDENTIFIER}.project"

INFO_PLIST = {
    "NSPrincipalClass": "NSApplication",
    "LSMinimumSystemVersion": "14.4",  # what Qt's libraries ask for; their wheel's tag says 14.0
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "HydroApp project",
            "CFBundleTypeRole": "Editor",
            "CFBundleTypeIconFile": "hydroapp.icns",
            "LSHandlerRank": "Owner",
            "LSItemContentTypes": [_PROJECT_TYPE],
        }
    ],
    "UTExportedTypeDeclarations": [
        {
            "UTTypeIdentifier": _PROJECT_TYPE,
            "UTTypeDescription": "HydroApp project",
            "UTTypeIconFile": "hydroapp.icns",
            "UTTypeConformsTo": ["public.data", "public.content"],
            "UTTypeTagSpecification": {
                "public.filename-extension": ["hydro"],
                "public.mime-type": ["application/x-hydroapp"],
            },
        }
    ],
}
