/* The files beside this one that make the report's page, each as a string. */
#ifndef FR_REPORT_ASSETS_H
#define FR_REPORT_ASSETS_H

extern const char fr_report_page[];
extern const char fr_report_style[];
extern const char fr_report_script[];

#endif
