# Records R's answers for test_classical.py. Run it from the project's root.
suppressMessages({library(jsonlite); library(MASS)})
i <- 1:24
d <- data.frame(x=round(sin(i*1.7)*2,2), g=rep(c("a","b","c"),8), w=rep(c(1,2,3,1),6), t=1+i%%5, n=5+i%%7)
d$twice <- 2*d$x
d$y <- round(1+d$x+cos(i*2.3),2)
d$k <- round(d$t*exp(.3*d$x)+i%%3)
d$s <- round(d$n*plogis(.5*d$x+cos(i*3.1)))
d$b <- as.numeric(i%%4<2)
d$p <- d$s/d$n
d$x[5] <- NA
ct <- glm.control(epsilon=1e-13)
fits <- list(
 lm=lm(y~x+twice+g+offset(log(t)),d,weights=w),
 poisson=glm(k~x+twice+g+offset(log(t)),poisson,d,weights=w,control=ct),
 one_term=glm(k~0+x,poisson,d,control=ct),
 classes=glm(b~x+g,binomial,d,weights=w,control=ct),
 cbind=glm(cbind(s,n-s)~x+g,binomial,d,control=ct),
 weighted_cbind=glm(cbind(s,n-s)~0+x+offset(log(t)),binomial,d,weights=w,control=ct),
 proportion=glm(p~x+g,binomial,d,weights=n,control=ct))
out <- lapply(fits,function(m) suppressWarnings(suppressMessages({
 ci <- matrix(confint(m,level=.9),ncol=2); p <- predict(m,d[3:6,],se.fit=TRUE); q <- qt(.95,m$df.residual); inv <- family(m)$linkinv
 r <- list(estimate=I(unname(coef(m))),low=I(ci[,1]),high=I(ci[,2]),lower=unname(inv(p$fit-q*p$se.fit)),upper=unname(inv(p$fit+q*p$se.fit)))
 if (inherits(m,"glm")) r$glance <- as.list(broom::glance(m)) else r$new_upper <- unname(predict(m,d[3:6,],interval="prediction",level=.9)[,3])
 r})))
writeLines(toJSON(list(data=as.list(d),fits=out),digits=12,na="null",auto_unbox=TRUE),"tests/workflows/classical.json")
