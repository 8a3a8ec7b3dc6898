// Package frrnet has only tests. They build networks of real FRR routers in namespaces, give
// belay the database that one of the routers prints, and compare belay's labels and footprints
// with the tables of all of them. They need Linux, root, and FRR as Debian installs it.
package frrnet
