# Under hindsight=all: undoes exchanges and brings objects back by their looks, keeps to `objects`, and writes doubts/.
_target_: mots.revisers.relink.RelinkReviser
