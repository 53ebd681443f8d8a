// QR factorisations.
#pragma once

#include "Rotation.h"
#include "qr/ColPivGivensQR.h"
#include "qr/GivensQR.h"
#include "qr/HessenbergQR.h"
#include "qr/NormPivGivensQR.h"
#include "qr/UpdatableQR.h"
