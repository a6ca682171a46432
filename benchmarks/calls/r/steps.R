mix <- function(total, i) (total + i) %% 65536L
increment <- function(x) x + 1
