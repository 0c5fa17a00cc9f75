/* The public interface of libfrvms. Anything not declared under include/ is private. */
#pragma once
#include <frvms/extend.h>
#include <frvms/messages.h>
#include <frvms/options.h>
#include <frvms/services.h>
#include <frvms/simulation.h>
