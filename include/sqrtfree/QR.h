// QR factorisations.
#pragma once

#include "internal/scalar/BeginHeaders.h"
#include "Rotation.h"
#include "qr/ColPivGivensQR.h"
#include "qr/GivensQR.h"
#include "qr/HessenbergQR.h"
#include "qr/NormPivGivensQR.h"
#include "qr/UpdatableQR.h"
#include "internal/scalar/EndHeaders.h"
